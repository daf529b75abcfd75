#version 450
// The output pass: finds a pixel in the unwarped picture, and makes its light suit the projector.
//
// `view.cut` is the region's rectangle. For a flat screen, `view.clip_from_position` takes a source point to its
// direction from the resting head. For a curved one it takes the unit shape into the cube of internal facets, which
// runs from -1 to 1; `view.eye` is the eye in that cube, and `view.extra.x` the angle across the picture. In
// omnistereo `view.eye` is the head, and `view.extra.yzw` is the vertical times the eye's offset to the right.
#include "srgb.glsl"
#include "view.glsl"

// Must match engine/render/src/layout/warp_plan.rs.
layout(constant_id = 0) const uint BITS = 0;
const uint SHAPE = BITS & 7, FLAT = 0, FISHEYE = 1, CYLINDER = 2, EQUIRECTANGULAR = 3;
const bool BLENDS = (BITS & 8) != 0, HAS_MASKS = (BITS & 16) != 0, HAS_GAMMA = (BITS & 32) != 0;
const bool HAS_BLEND_MAP = (BITS & 64) != 0;
// Whether the target has only eight bits, in sRGB.
layout(constant_id = 1) const bool DITHERS = false;
// Must match engine/rig/src/curved.rs.
const float OVERSCAN = 1.02;
// Must match engine/rig/src/omnistereo.rs.
const float FADE_FROM = 0.70710678;

layout(set = 1, binding = 0) uniform Look {
    vec3 gain;
    float gamma;
    float lift;
    float black_level;
    float deepest_overlap;
    float side_count;
    // The inward normal of each side of this facet, then of each that it blends with. w is 1 for a facet's last.
    vec4 sides[256];
} look;
layout(set = 1, binding = 1) uniform sampler2D picture;
layout(set = 1, binding = 2) uniform sampler2D first_mask;
layout(set = 1, binding = 3) uniform sampler2D second_mask;
// Its alpha is 0. That of the white which stands in for none is 1.
layout(set = 1, binding = 4) uniform sampler2D lift_mask;
// This region's share of the light, and how many black levels it adds.
layout(set = 1, binding = 5) uniform sampler2D blend_map;

layout(location = 0) in vec4 source;
layout(location = 0) out vec4 result;

vec3 unit_point() {
    vec2 at = vec2(source.x - 0.5, 0.5 - source.y);
    vec2 around = vec2(sin(at.x * view.extra.x), -cos(at.x * view.extra.x));
    if (SHAPE == FISHEYE) return vec3(at / max(length(at), 1e-9) * sin(length(at) * view.extra.x), -cos(length(at) * view.extra.x));
    if (SHAPE == CYLINDER) return vec3(around.x, at.y, around.y);
    if (SHAPE == EQUIRECTANGULAR) return vec3(around * cos(radians(180.0) * at.y), sin(radians(180.0) * at.y)).xzy;
    return source.xyz;
}

// The eye that a point of the screen is drawn for.
vec3 eye_toward(vec3 point) {
    float offset = length(view.extra.yzw);
    if (offset == 0.0) return view.eye.xyz;
    vec3 aside = cross(normalize(point - view.eye.xyz), view.extra.yzw / offset);
    return view.eye.xyz + aside / max(length(aside), FADE_FROM) * offset;
}

// Where the line of sight through a point leaves the cube, in the 3x2 sheet of its faces.
vec2 in_sheet(vec3 point) {
    vec3 eye = eye_toward(point);
    vec3 ray = point - eye;
    vec3 ahead = mix(vec3(1.0), vec3(-1.0), lessThan(ray, vec3(0.0)));
    vec3 reach = (1.0 - eye * ahead) / max(abs(ray), 1e-9);
    float nearest = min(reach.x, min(reach.y, reach.z));
    vec3 hit = eye + ray * nearest;
    vec3 face = nearest == reach.z ? vec3(-ahead.z * hit.x, hit.y, 0.5 + 0.5 * ahead.z)
              : nearest == reach.x ? vec3(ahead.x * hit.z, hit.y, 2.5 - 0.5 * ahead.x)
                                   : vec3(hit.x, ahead.y * hit.z, 4.5 - 0.5 * ahead.y);
    vec2 cell = face.z < 2.5 ? vec2(face.z, 0.0) : vec2(face.z - 3.0, 1.0);
    return (cell + 0.5 + vec2(0.5, -0.5) * face.xy / OVERSCAN) / vec2(3.0, 2.0);
}

// This facet's share of the light, and how many facets light this point; none beyond this facet. Each facet's claim
// is the product of the distances to its sides, so that it fades to nothing at every one.
vec2 blend() {
    vec3 ray = normalize(mat3(view.clip_from_position) * vec3(source.xy, 1.0));
    float own = -1.0, total = 0.0, count = 0.0, claim = 1.0;
    for (int side = 0; side < int(look.side_count); side++) {
        claim *= max(dot(look.sides[side].xyz, ray), 0.0);
        if (look.sides[side].w == 1.0) {
            own = own < 0.0 ? claim : own;
            total += claim;
            count += sign(claim);
            claim = 1.0;
        }
    }
    return own > 0.0 ? vec2(own / total, count) : vec2(0.0);
}

// From -0.5 to 0.5, and fixed to the pixel: the R2 sequence, in 32-bit fractions. Unlike a Bayer matrix, it is still
// even on every other row, column or square, which is all that an eye gets of interleaved stereo.
float noise() {
    uvec2 pixel = uvec2(gl_FragCoord.xy);
    return float(pixel.x * 3242174889u + pixel.y * 2447445414u) / 4294967296.0 - 0.5;
}

// The code value above or below a signal, so that the mean of a few pixels is the signal. The noise spans just under
// one code value, so an exact one stays as it is. It is rounded here, since a target rounds less exactly.
vec3 dithered(vec3 signal) {
    return floor(clamp(signal, 0.0, 1.0) * 255.0 + 0.5 + 0.98 * noise()) / 255.0;
}

void main() {
    vec2 at = SHAPE == FLAT ? source.xy : in_sheet((view.clip_from_position * vec4(unit_point(), 1.0)).xyz);
    // A floating-point picture may hold more than white, which would show through a blend.
    vec3 drawn = clamp(textureLod(picture, at, 0.0).rgb, 0.0, 1.0);
    vec3 light = drawn * source.w, lift = vec3(look.lift);
    bool is_shown = SHAPE == FISHEYE ? distance(source.xy, vec2(0.5)) <= 0.5 : SHAPE > EQUIRECTANGULAR || source.xy == clamp(source.xy, 0.0, 1.0);
    if (BLENDS) {
        vec2 share = blend();
        is_shown = is_shown && share.y > 0.0;
        light *= share.x;
        lift += look.black_level * max(look.deepest_overlap / max(share.y, 1.0) - 1.0, 0.0);
    }
    vec2 within = (gl_FragCoord.xy - view.cut.xy) / view.cut.zw;
    if (HAS_BLEND_MAP) {
        vec2 texel = textureLod(blend_map, within, 0.0).rg;
        light *= texel.r;
        lift += look.black_level * texel.g;
    }
    if (HAS_MASKS) {
        light *= textureLod(first_mask, within, 0.0).rgb * textureLod(second_mask, within, 0.0).rgb;
        vec4 texel = textureLod(lift_mask, within, 0.0);
        lift += texel.rgb * (1.0 - texel.a);
    }
    light = is_shown ? (light * (1.0 - lift) + lift) * look.gain : vec3(0.0);
    // The target is encoded as sRGB, so it is given what that turns into the projector's signal.
    if (HAS_GAMMA) {
        vec3 signal = pow(max(light, 1e-12), vec3(1.0 / look.gamma)) * step(1e-12, light);
        light = linear_from_srgb(DITHERS ? dithered(signal) : signal);
    } else if (DITHERS) {
        // Light that is only carried across keeps its code value, however roughly the sampler has decoded it.
        bvec3 is_altered = greaterThan(abs(light - drawn), 1e-4 * drawn);
        if (any(is_altered)) light = mix(light, linear_from_srgb(dithered(srgb_from_linear(light))), is_altered);
    }
    result = vec4(light, 1.0);
}
