#version 450
// Makes each splat a square that lets splats.frag evaluate its Gaussian for the pixel's own ray.
//
// In the space where the Gaussian is a unit sphere, the square goes through its centre and faces the eye. A ray's
// nearest approach to the centre then follows from where it meets the square. Nothing depends on the facet.
#define NO_TEXTURES
#include "view.glsl"
#include "frame.glsl"
#include "srgb.glsl"
#include "scan.glsl"

// Whether the target holds sRGB values, as captures are trained on. Otherwise it holds linear light.
layout(constant_id = 0) const bool IS_ENCODED = true;

layout(set = 1, binding = 0) readonly buffer Order {
    uint numbers[];
};

// Must match `write_record` in engine/scene/src/splats/merging.rs.
layout(set = 2, binding = 0) uniform usampler2D records;

// Must match `CaptureUniforms` in engine/render/src/passes/splats.rs.
struct Capture {
    // From its own frame to offsets from the head.
    mat3x4 rows;
    uint first_number;
    uint first_texel;
    // The degree of its harmonics, and above those 16 bits, 1 if the section plane leaves it whole.
    uint degree_and_is_uncut;
    // The length that its shapes are in. It is zero if it is no longer shown.
    float unit;
};

layout(set = 3, binding = 0) uniform Captures {
    uint count;
    Capture each[255];
} captures;

// In standard deviations.
layout(location = 0) out vec2 on_square;
layout(location = 1) flat out vec4 color_and_opacity;
// One over the square of the eye's distance, in standard deviations; and the Gaussian's value at the eye.
layout(location = 2) flat out vec2 eye;

out gl_PerVertex {
    vec4 gl_Position;
};

// What is fainter than this would not change an eight-bit value.
const float FAINTEST = 1.0 / 255.0;
// The standard deviation of the blur that keeps small splats from flickering, in the finest pixels.
const float BLUR = 0.5;

Capture capture_of(uint number) {
    uint low = 0u;
    for (uint high = captures.count; high - low > 1u;) {
        uint middle = (low + high) / 2u;
        if (captures.each[middle].first_number <= number) low = middle; else high = middle;
    }
    return captures.each[low];
}

uvec4 texel(uint index) {
    int width = textureSize(records, 0).x;
    return texelFetch(records, ivec2(index & uint(width - 1), index >> findLSB(width)), 0);
}

// What the spherical harmonics add to the colour, for a unit direction from the eye in the capture's own frame.
vec3 harmonics(uint first, uint degree, vec3 d) {
    uvec4 a = texel(first);
    uvec4 b = degree > 1u ? texel(first + 1u) : uvec4(0u);
    uvec4 c = degree > 2u ? texel(first + 2u) : uvec4(0u);
    uint code = (degree == 1u ? a.w : degree == 2u ? b.w : c.w) >> 24;
    vec3 s = d * d;

    // Each word has four of the numbers, and each coefficient three.
    vec4 w0 = unpackSnorm4x8(a.x), w1 = unpackSnorm4x8(a.y), w2 = unpackSnorm4x8(a.z);
    vec3 sum = 0.4886025 * (-d.y * w0.xyz + d.z * vec3(w0.w, w1.xy) - d.x * vec3(w1.zw, w2.x));
    if (degree > 1u) {
        vec4 w3 = unpackSnorm4x8(a.w), w4 = unpackSnorm4x8(b.x), w5 = unpackSnorm4x8(b.y);
        sum += 1.0925484 * d.x * d.y * w2.yzw;
        sum -= 1.0925484 * d.y * d.z * w3.xyz;
        sum += 0.3153916 * (2.0 * s.z - s.x - s.y) * vec3(w3.w, w4.xy);
        sum -= 1.0925484 * d.x * d.z * vec3(w4.zw, w5.x);
        sum += 0.5462742 * (s.x - s.y) * w5.yzw;
    }
    if (degree > 2u) {
        vec4 w6 = unpackSnorm4x8(b.z), w7 = unpackSnorm4x8(b.w), w8 = unpackSnorm4x8(c.x);
        vec4 w9 = unpackSnorm4x8(c.y), w10 = unpackSnorm4x8(c.z), w11 = unpackSnorm4x8(c.w);
        sum -= 0.5900436 * d.y * (3.0 * s.x - s.y) * w6.xyz;
        sum += 2.8906114 * d.x * d.y * d.z * vec3(w6.w, w7.xy);
        sum -= 0.4570458 * d.y * (4.0 * s.z - s.x - s.y) * vec3(w7.zw, w8.x);
        sum += 0.3731763 * d.z * (2.0 * s.z - 3.0 * s.x - 3.0 * s.y) * w8.yzw;
        sum -= 0.4570458 * d.x * (4.0 * s.z - s.x - s.y) * w9.xyz;
        sum += 1.4453057 * d.z * (s.x - s.y) * vec3(w9.w, w10.xy);
        sum -= 0.5900436 * d.x * (s.x - 3.0 * s.y) * vec3(w10.zw, w11.x);
    }
    return sum * exp2(float(code) / 16.0 - 10.0);
}

// The lower triangle whose product with its own transpose is a covariance.
mat3 cholesky(mat3 c) {
    vec3 first = c[0] * inversesqrt(c[0].x);
    float yy = sqrt(max(c[1].y - first.y * first.y, 1e-7));
    float zy = (c[1].z - first.y * first.z) / yy;
    float zz = sqrt(max(c[2].z - first.z * first.z - zy * zy, 1e-7));
    return mat3(first, vec3(0.0, yy, zy), vec3(0.0, 0.0, zz));
}

// The area of the shadow of the ellipsoid with these axes, along a unit direction.
float shadow(mat3 axes, vec3 direction) {
    return length(direction * mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1])));
}

void main() {
    uint number = numbers[gl_VertexIndex >> 2];
    Capture capture = capture_of(number);
    uint degree = capture.degree_and_is_uncut & 0xffffu;
    bool is_uncut = capture.degree_and_is_uncut > 0xffffu;
    uint first = capture.first_texel + (number - capture.first_number) * (2u + degree);
    uvec4 a = texel(first);
    uvec4 b = texel(first + 1u);
    vec3 position = vec4(uintBitsToFloat(a.xyz), 1.0) * capture.rows;
    vec3 from_eye = position - view.eye.xyz;
    float distance = length(from_eye);
    vec3 direction = from_eye / distance;

    // The axes are scaled to about one, so that their products keep their precision.
    vec2 p = unpackHalf2x16(a.w), q = unpackHalf2x16(b.x), r = unpackHalf2x16(b.y);
    mat3 turn = transpose(mat3(capture.rows));
    mat3 axes = turn * mat3(p.x, p.y, q.y, 0.0, q.x, r.x, 0.0, 0.0, r.y) * capture.unit;
    float blur = BLUR * view.extra.x * distance;
    float size = sqrt(dot(axes[0], axes[0]) + dot(axes[1], axes[1]) + dot(axes[2], axes[2]) + blur * blur);
    axes /= size;
    blur = max(blur / size, 2e-3);
    mat3 blurred = cholesky(axes * transpose(axes) + mat3(blur * blur));
    vec4 paint = vec4(unpackHalf2x16(b.z), unpackHalf2x16(b.w));
    float opacity = paint.a * min(shadow(axes, direction) / shadow(blurred, direction), 1.0);

    gl_Position = NOWHERE;
    on_square = vec2(0.0);
    color_and_opacity = vec4(0.0);
    eye = vec2(0.0);
    if (!(opacity > FAINTEST && capture.unit > 0.0) || is_out_of_range(distance)) return;
    if (dot(view.cut, vec4(position, 1.0)) < 0.0) return;
    if (!is_uncut && dot(view.section, vec4(position, 1.0)) < 0.0) return;

    // The centre as seen from the eye, in the space where the Gaussian is a unit sphere.
    vec3 centre = from_eye / size;
    centre.x /= blurred[0].x;
    centre.y = (centre.y - blurred[0].y * centre.x) / blurred[1].y;
    centre.z = (centre.z - blurred[0].z * centre.x - blurred[1].z * centre.y) / blurred[2].z;
    float squared = dot(centre, centre);
    eye = vec2(1.0 / squared, exp(-0.5 * squared));

    // The square holds the cone of the rays that come near enough to see anything.
    float reach = -2.0 * log(FAINTEST / opacity + eye.y);
    if (!(reach > 0.0)) return;
    float half_side = sqrt(reach / max(1.0 - reach / squared, 1e-3));
    on_square = (vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1 & 1) * 2.0 - 1.0) * half_side;
    vec3 offset = blurred * (across(centre * inversesqrt(squared)) * on_square) * size;
    gl_Position = view.clip_from_position * vec4(position + offset, 1.0);

    // Flat values come from a triangle's first vertex, which is the square's first for both of its triangles.
    if ((gl_VertexIndex & 3) != 0) return;
    vec3 color = paint.rgb;
    if (degree > 0u) color += harmonics(first + 2u, degree, normalize(from_eye * turn));
    color = clamp(color, 0.0, 1.0);
    if (!IS_ENCODED || view.extra.y != 0.0) {
        color = through_fog(color, distance);
        if (IS_ENCODED) color = srgb_from_linear(color);
    }
    color_and_opacity = vec4(color, opacity);
}
