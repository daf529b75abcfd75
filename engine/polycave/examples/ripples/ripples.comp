#version 450
#include "polycave/compute.glsl"

PARAMETERS {
    float speed;
};

// The pond is 8 m square. For each point of a grid on it, this works out the water's normal and height.
vec4 compute(uint index) {
    vec2 point = (vec2(index % 256, index / 256) / 255.0 - 0.5) * 8.0;
    vec2 slope = vec2(0.0);
    float height = 0.0;
    for (uint each = 0; each < given_count(); each++) {
        vec4 drop = given(each); // Its x, its z and its age.
        vec2 away = point - drop.xy;
        float behind = length(away) - speed * drop.z;
        float size = 0.03 * exp(-3.0 * behind * behind - 0.7 * drop.z);
        height += size * cos(16.0 * behind);
        slope -= size * 16.0 * sin(16.0 * behind) * away / max(length(away), 0.01);
    }
    return vec4(normalize(vec3(-slope.x, 1.0, -slope.y)), height);
}
