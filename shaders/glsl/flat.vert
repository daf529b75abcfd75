#version 450
// Triangles that are already in clip space, in the colour `view.extra`: masks, probes and outlines.
#include "view.glsl"

layout(location = 0) in vec4 clip;
layout(location = 1) flat out vec4 color;

void main() {
    gl_Position = clip;
    color = view.extra;
}
