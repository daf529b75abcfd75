#version 450
// Makes one picture of the two eyes' pictures, pixel for pixel.
//
// `view.cut` is the output's rectangle. `view.extra` is the eye on show (0 or 1), the sync marker (0 for none,
// 1 for a blue line, 2 for DLP), and whether the DLP marker is in its second phase.
#include "view.glsl"

// Must match `Packing` in engine/render/src/arrangement.rs.
layout(constant_id = 0) const uint PACKING = 0;
const uint COPY = 0, ALTERNATE = 1, ANAGLYPH = 2, DUBOIS = 3, ROWS = 4, COLUMNS = 5, CHECKERBOARD = 6;

layout(set = 1, binding = 1) uniform sampler2D left_picture;
layout(set = 1, binding = 2) uniform sampler2D right_picture;
layout(location = 0) out vec4 result;

// Dubois's least-squares fit for red and cyan glasses, in linear light. Each line gives one output channel.
const mat3 DUBOIS_LEFT = mat3(
     0.437,  0.449,  0.164,
    -0.062, -0.062, -0.024,
    -0.048, -0.050, -0.017);
const mat3 DUBOIS_RIGHT = mat3(
    -0.011, -0.032, -0.007,
     0.377,  0.761,  0.009,
    -0.026, -0.093,  1.234);

vec3 marked(vec3 color, ivec2 within) {
    int from_bottom = int(view.cut.w) - 1 - within.y;
    if (view.extra.y == 1.0 && from_bottom < 3) return vec3(0.0, 0.0, float(within.x < view.cut.z * (0.25 + 0.5 * view.extra.x)));
    if (view.extra.y == 2.0 && from_bottom < 1) return mix(vec3(0.0, 1.0, 0.0), vec3(1.0, 0.0, 1.0), view.extra.z);
    return color;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy), within = pixel - ivec2(view.cut.xy);
    vec3 left = texelFetch(left_picture, pixel, 0).rgb;
    vec3 right = PACKING == COPY ? left : texelFetch(right_picture, pixel, 0).rgb;
    vec3 color;
    if (PACKING == ANAGLYPH) {
        color = vec3(left.r, right.gb);
    } else if (PACKING == DUBOIS) {
        color = clamp(left * DUBOIS_LEFT, 0.0, 1.0) + clamp(right * DUBOIS_RIGHT, 0.0, 1.0);
    } else if (PACKING == ALTERNATE) {
        color = marked(view.extra.x == 0.0 ? left : right, within);
    } else {
        int place = (PACKING == ROWS ? 0 : within.x) + (PACKING == COLUMNS ? 0 : within.y);
        color = (place & 1) == 0 ? left : right;
    }
    result = vec4(color, 1.0);
}
