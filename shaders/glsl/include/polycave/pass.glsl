// For users' passes over a view's picture; docs/shaders.md describes it. Here the view's matrix takes a point of the
// picture to a direction, and `view.cut` holds the view's first and last pixel centres.

#define NO_TEXTURES
#include "srgb.glsl"
#include "view.glsl"
#include "frame.glsl"

#define PARAMETERS layout(set = 3, binding = 0) uniform Parameters

layout(set = 1, binding = 1) uniform sampler2D drawn;
layout(location = 0) in vec2 device;
layout(location = 0) out vec4 result;

vec3 picture_at(vec2 offset) {
    return textureLod(drawn, clamp(gl_FragCoord.xy + offset, view.cut.xy, view.cut.zw) / vec2(textureSize(drawn, 0)), 0.0).rgb;
}

vec3 picture() {
    return texelFetch(drawn, ivec2(gl_FragCoord.xy), 0).rgb;
}

vec3 direction() {
    return normalize(mat3(view.clip_from_position) * vec3(device, 1.0));
}

void emit(vec3 color) {
    result = vec4(color, 1.0);
}
