# Every tag
viewport position[10,20] resolution[800,600]
projection fov[50] nearclip[0.5] farclip[300]
eyespacing[0.07]
bgcolor[255,0,0]
fog function[linear] start[5.5] end[50] density[0.5] color[0,0,255]
mapmin[-20,0,-20] mapmax[20,10,20]
position[1,2,3] rotation[0,45,0]
positionchange[50] rotationchange[0.5]
light position[0,1,0,0] ambient[0,255,0] diffuse[255,255,0] specular[255,0,255]
light position[2,4,6,1]
import shed.obj
emission[255,0,0] ambient[0,255,0] diffuse[0,0,255] specular[255,255,255] shininess[12]
import flag.obj
terrain hills.pgm amplitude[2.5] position[0,-1,0]
