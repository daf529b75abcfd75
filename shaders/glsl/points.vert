#version 450
// Makes each point of a cloud a triangle around a disc, which faces the eye and has its size in the world. Neither
// depends on the facet. `view.extra.z` is 1 if the eye-dome pictures are those of this view's head.
#define NO_TEXTURES
#include "view.glsl"
#include "frame.glsl"
#include "srgb.glsl"
#include "scan.glsl"
#include "eye_dome.glsl"

// Without colours, only depths are drawn.
layout(constant_id = 0) const bool HAS_COLORS = true;

// Must match `PackedPoint` in engine/scene/src/cloud/point.rs.
layout(set = 1, binding = 0) readonly buffer Points {
    uvec4 points[];
};

// Must match `CellInstance` in engine/render/src/passes/clouds.rs.
layout(location = 0) in vec4 row_x;
layout(location = 1) in vec4 row_y;
layout(location = 2) in vec4 row_z;
// The length that radii are in, a stray's radius, what colours show, and whether there is eye-dome lighting.
layout(location = 3) in vec4 look;
// The lowest height and one over their range, and the same for intensities.
layout(location = 4) in vec4 ranges;

// Where the vertex is on the disc's plane, in radii; and the radius as a share of the distance.
layout(location = 0) out vec2 on_disc;
layout(location = 1) flat out vec4 color_and_angle;

out gl_PerVertex {
    vec4 gl_Position;
    float gl_ClipDistance[1];
};

// Must match `PointColor` in engine/scene/src/cloud/look.rs.
const float RGB = 0.0, HEIGHT = 1.0, INTENSITY = 2.0;
// The least radius, in the finest pixels.
const float SMALLEST = 0.9;

vec3 height_color(float share) {
    const vec3 STOPS[6] = vec3[](
        vec3(0.20, 0.25, 0.62), vec3(0.14, 0.56, 0.74), vec3(0.36, 0.76, 0.55),
        vec3(0.90, 0.86, 0.42), vec3(0.92, 0.52, 0.27), vec3(0.98, 0.94, 0.92));
    float place = clamp(share, 0.0, 0.9999) * 5.0;
    return mix(STOPS[int(place)], STOPS[int(place) + 1], fract(place));
}

// For the classes of the LAS format. docs/scans.md lists them.
vec3 class_color(uint number) {
    const uint KNOWN[19] = uint[](
        0xb4b4b4u, 0xb4b4b4u, 0x4f7aa6u, 0x7ad6a8u, 0x4ab85au, 0x38802au, 0x4658e0u, 0xd050e0u, 0x40d0f0u, 0xe08a3cu,
        0x5a4a70u, 0x606060u, 0x90e0e8u, 0x40e8f8u, 0x20b8f8u, 0xc07890u, 0xd8d860u, 0xa8b8d0u, 0xd050e0u);
    uint packed = number < 19u ? KNOWN[number] : (number * 0x9e3779b1u >> 8) | 0x404040u;
    return unpackUnorm4x8(packed).rgb;
}

vec3 color_of(uvec4 point, vec3 position) {
    if (look.z == RGB) return unpackUnorm4x8(point.w).rgb;
    if (look.z == HEIGHT) return height_color((position.y - ranges.x) * ranges.y);
    float intensity = float(point.x >> 24 | point.y >> 24 << 8);
    if (look.z == INTENSITY) return vec3(mix(0.25, 1.0, clamp((intensity - ranges.z) * ranges.w, 0.0, 1.0)));
    return class_color(point.w >> 24);
}

void main() {
    uint corner = uint(gl_VertexIndex) % 3u;
    uvec4 point = points[uint(gl_VertexIndex) / 3u];
    vec4 in_cell = vec4((vec3(point.xyz & 0xffffffu) + 0.5) / 16777216.0, 1.0);
    vec3 position = vec3(dot(row_x, in_cell), dot(row_y, in_cell), dot(row_z, in_cell));
    vec3 from_eye = position - view.eye.xyz;
    float distance = length(from_eye);

    uint code = point.z >> 24;
    float radius = code == 0u ? look.y : look.x * 4.0 * exp2(-0.1 * float(code));
    radius = max(radius, SMALLEST * view.extra.x * distance);
    on_disc = corner == 0u ? vec2(0.0, 2.0) : vec2(corner == 1u ? -1.7320508 : 1.7320508, -1.0);
    vec4 placed = vec4(position + across(from_eye / distance) * on_disc * radius, 1.0);
    gl_Position = is_out_of_range(distance) ? NOWHERE : view.clip_from_position * placed;
    gl_ClipDistance[0] = min(dot(view.cut, vec4(position, 1.0)), dot(view.section, vec4(position, 1.0)));

    color_and_angle = vec4(radius / distance);
    // A flat value comes from a triangle's first vertex alone.
    if (HAS_COLORS && corner == 0u) {
        vec3 color = color_of(point, position);
        if (look.w != 0.0) color *= sqrt(view.extra.z != 0.0 ? eye_dome_shade(position, radius / distance) : USUAL_SHADE);
        color_and_angle.rgb = through_fog(color, distance);
    }
}
