#version 450
// A picture over the viewport: the material's colour map. `view.extra.x` is -1 to mirror it, else 1.
#include "view.glsl"

layout(set = 1, binding = 1) uniform sampler2D picture;
layout(location = 0) in vec2 device;
layout(location = 0) out vec4 result;

void main() {
    result = texture(picture, 0.5 + 0.5 * device * vec2(view.extra.x, 1.0));
}
