#version 450
// Triangles that are already in clip space: masks, probes and outlines.
layout(location = 0) in vec4 clip;

void main() {
    gl_Position = clip;
}
