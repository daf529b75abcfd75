#version 450
// One triangle over the whole viewport, infinitely far away. `view.extra` is its colour, if it has just one.
#include "view.glsl"

layout(location = 0) out vec2 device;
layout(location = 1) flat out vec4 color;

void main() {
    device = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    gl_Position = vec4(device, 0.0, 1.0);
    color = view.extra;
}
