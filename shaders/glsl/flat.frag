#version 450
// One colour: `view.extra`.
#include "view.glsl"

layout(location = 0) out vec4 result;

void main() {
    result = view.extra;
}
