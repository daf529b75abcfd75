#version 450
// See matte.vert.
#include "features.glsl"
#include "srgb.glsl"
#include "stacked.glsl"

layout(set = 1, binding = 1) uniform sampler2D color_map;
// The same image, or a stack of its levels, read without decoding.
layout(set = 1, binding = 8) uniform sampler2D raw_color_map;
layout(location = 0) in vec2 uv0;
layout(location = 2) in vec4 vertex_color;
layout(location = 3) in vec4 facing;
layout(location = 4) flat in vec3 shaded;
layout(location = 5) flat in vec3 sunlit;
layout(location = 0) out vec4 result;

vec3 raw_color() {
    if (STACK_ROWS != 0) return stacked_texture(raw_color_map, uv0);
    return texture(raw_color_map, uv0).rgb;
}

void main() {
    vec3 color = shaded;
    if (IS_EVENLY_LIT && HAS(RAW_TEXELS)) {
        color = scaled_srgb(raw_color(), shaded, sunlit);
    } else if (!IS_ONE_COLOR) {
        if (HAS(LIT) && !HAS(FACETED)) color += sunlit * max(facing.w * inversesqrt(dot(facing.xyz, facing.xyz)), 0.0);
        if (HAS(COLOR_MAP)) color *= HAS(RAW_TEXELS) ? linear_from_srgb(raw_color()) : texture(color_map, uv0).rgb;
        if (HAS(VERTEX_COLORS)) color *= vertex_color.rgb;
        if (HAS(ENCODES)) color = srgb_from_linear(color);
    }
    result = vec4(color, 1.0);
}
