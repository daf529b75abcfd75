#version 450
// A corner of the output pass's mesh.
layout(location = 0) in vec2 place;
layout(location = 1) in vec4 in_source;
// What is shown here, and its weight.
layout(location = 0) out vec4 source;

void main() {
    gl_Position = vec4(place * 2.0 - 1.0, 0.0, 1.0);
    source = in_source;
}
