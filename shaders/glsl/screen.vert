#version 450
// One triangle over the whole viewport, infinitely far away.
layout(location = 0) out vec2 device;

void main() {
    device = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    gl_Position = vec4(device, 0.0, 1.0);
}
