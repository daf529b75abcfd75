#version 450
#include "polycave/fragment.glsl"

// Water shows more of the sky, the more it is seen from the side.
void main() {
    float grazing = 1.0 - max(dot(surface_normal(), toward_eye()), 0.0);
    emit(mix(lit(base_color().rgb), vec3(0.75, 0.85, 1.0), pow(grazing, 4.0)), 1.0);
}
