#version 450
// Swells a mesh by an angle as seen from the head, so that its back faces show as an even line on every facet.

#include "polycave/vertex.glsl"

PARAMETERS {
    // In degrees.
    float outline;
};

void main() {
    vec3 position = placed_position().xyz, normal = placed_normal();
    emit(position + normal * radians(outline) * distance(position, view.eye.xyz), normal);
}
