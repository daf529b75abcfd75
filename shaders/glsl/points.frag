#version 450
// Cuts a point's disc from its triangle. The rim is put farther off than the middle, so that where discs overlap, each
// pixel shows the point that is nearest to it.
layout(location = 0) in vec2 on_disc;
layout(location = 1) flat in vec4 color_and_angle;

layout(location = 0) out vec4 result;
layout(depth_less) out float gl_FragDepth;

void main() {
    float squared = dot(on_disc, on_disc);
    if (squared > 1.0) discard;
    gl_FragDepth = gl_FragCoord.z / (1.0 + squared * color_and_angle.w);
    result = vec4(color_and_angle.rgb, 1.0);
}
