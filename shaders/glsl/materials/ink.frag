#version 450
// One colour, whatever the light.

#include "polycave/fragment.glsl"

PARAMETERS {
    vec3 ink;
};

void main() {
    emit(linear_from_srgb(ink), base_color().a);
}
