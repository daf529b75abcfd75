#version 450
// Turns one eye's part of a film's planes into linear colours, pixel for pixel.
// `view.extra` is where that part starts in the frame, and its size.
#include "view.glsl"
#include "srgb.glsl"

// These must match `Storage` and `specialization` in engine/render/src/films/colors.rs.
layout(constant_id = 0) const uint STORAGE = 0;
const uint PLANES = 0, RGBA_BLOCKS = 1, YCOCG_BLOCKS = 2;
layout(constant_id = 1) const uint TRANSFER = 0;
const uint SRGB = 0, BT1886 = 1, LINEAR = 2, PQ = 3, HLG = 4;
layout(constant_id = 2) const bool HAS_ALPHA = false;

// Must match `ColorUniforms` there.
layout(set = 0, binding = 0) uniform Colors {
    // From the planes' values to red, green and blue, which are not yet linear.
    mat4 rgb_from_planes;
    // From the film's linear red, green and blue to the outputs'.
    mat4 primaries;
    // The scale and offset from a place in the frame to a place in the second and third planes, in pixels.
    vec4 chroma;
    // x scales alpha.
    vec4 alpha;
} colors;
layout(set = 0, binding = 1) uniform sampler2D first_plane;
layout(set = 0, binding = 2) uniform sampler2D second_plane;
layout(set = 0, binding = 3) uniform sampler2D third_plane;
layout(set = 0, binding = 4) uniform sampler2D last_plane;

layout(location = 0) out vec4 result;

// The brightness of white paper in a film of high dynamic range, in nits (ITU-R BT.2408).
const float PAPER_WHITE = 203.0;

vec3 read_planes(vec2 place) {
    // One eye's chroma must not bleed into the other's.
    vec2 start = view.extra.xy * colors.chroma.xy, end = (view.extra.xy + view.extra.zw) * colors.chroma.xy;
    vec2 chroma_place = min(max(place * colors.chroma.xy + colors.chroma.zw, start + 0.5), ceil(end) - 0.5);
    vec2 uv = chroma_place / vec2(textureSize(second_plane, 0));
    float first = texelFetch(first_plane, ivec2(place), 0).r;
    vec4 values = vec4(first, textureLod(second_plane, uv, 0.0).r, textureLod(third_plane, uv, 0.0).r, 1.0);
    return (colors.rgb_from_planes * values).rgb;
}

vec3 rgb_from_ycocg(vec4 texel) {
    vec2 chroma = (texel.xy - 128.0 / 255.0) / (texel.z * 255.0 / 8.0 + 1.0);
    return texel.w + vec3(chroma.x - chroma.y, chroma.y, -chroma.x - chroma.y);
}

// The curves of high dynamic range are those of ITU-R BT.2100. Paper white becomes 1.
vec3 linear_light(vec3 values) {
    if (TRANSFER == BT1886) return pow(values, vec3(2.4));
    if (TRANSFER == LINEAR) return values;
    if (TRANSFER == PQ) {
        vec3 root = pow(values, vec3(1.0 / 78.84375));
        vec3 ratio = max(root - 0.8359375, 0.0) / (18.8515625 - 18.6875 * root);
        return pow(ratio, vec3(1.0 / 0.1593017578125)) * 10000.0 / PAPER_WHITE;
    }
    if (TRANSFER == HLG) {
        vec3 bright = (exp((values - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
        vec3 scene = mix(bright, values * values / 3.0, lessThan(values, vec3(0.5)));
        float luminance = dot(scene, vec3(0.2627, 0.678, 0.0593));
        return scene * pow(max(luminance, 1e-9), 0.2) * 1000.0 / PAPER_WHITE;
    }
    return linear_from_srgb(values);
}

// Keeps what is up to half as bright as paper, and eases the rest toward white with its hue unchanged.
vec3 fit_highlights(vec3 color) {
    float peak = max(color.r, max(color.g, color.b));
    return peak <= 0.5 ? color : color * (1.0 - 0.25 / peak) / peak;
}

void main() {
    vec2 place = gl_FragCoord.xy + view.extra.xy;
    vec4 texel = texelFetch(first_plane, ivec2(place), 0);
    vec3 values = STORAGE == PLANES ? read_planes(place) : STORAGE == YCOCG_BLOCKS ? rgb_from_ycocg(texel) : texel.rgb;
    vec3 color = max(mat3(colors.primaries) * linear_light(clamp(values, 0.0, 1.0)), 0.0);
    if (TRANSFER == PQ || TRANSFER == HLG) color = fit_highlights(color);
    float alpha = 1.0;
    if (HAS_ALPHA) alpha = STORAGE == RGBA_BLOCKS ? texel.a : texelFetch(last_plane, ivec2(place), 0).r * colors.alpha.x;
    result = min(vec4(color, alpha), 1.0);
}
