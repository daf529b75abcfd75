#version 450
// Compiled once, and never again: users' SPIR-V from that release must go on drawing this the same.

#include "polycave/fragment.glsl"

PARAMETERS {
    vec3 tint;
};

void main() {
    emit(lit(base_color().rgb * tint) * step(scene_time(), world_position().x + 3.0), 1.0);
}
