#version 450
// Veins that run through the object as through a block of stone, so it needs no texture coordinates.

#include "polycave/fragment.glsl"

PARAMETERS {
    vec3 vein;
    // Veins for each of the model's units.
    float frequency;
};

float hash(ivec3 cell) {
    uvec3 bits = uvec3(cell) * uvec3(0x9e3779b1u, 0x85ebca77u, 0xc2b2ae3du);
    uint mixed = bits.x ^ bits.y ^ bits.z;
    return float((mixed ^ mixed >> 15) * 0x2c1b3c6du >> 8) / 16777216.0;
}

float smooth_noise(vec3 at) {
    vec3 t = smoothstep(0.0, 1.0, fract(at));
    float sum = 0.0;
    for (int corner = 0; corner < 8; corner++) {
        ivec3 side = ivec3(corner, corner >> 1, corner >> 2) & 1;
        vec3 share = mix(1.0 - t, t, vec3(side));
        sum += hash(ivec3(floor(at)) + side) * share.x * share.y * share.z;
    }
    return sum;
}

void main() {
    vec4 paint = base_color();
    vec3 at = local_position * frequency;
    float swirl = smooth_noise(at) + smooth_noise(2.0 * at) / 2.0 + smooth_noise(4.0 * at) / 4.0 + smooth_noise(8.0 * at) / 8.0;
    float veined = pow(max(1.0 - abs(sin(3.14159 * (at.x + 0.6 * at.y + 1.6 * swirl))), 1e-4), 3.0);
    emit(lit(mix(paint.rgb, linear_from_srgb(vein), veined)), paint.a);
}
