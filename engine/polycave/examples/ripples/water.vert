#version 450
#include "polycave/vertex.glsl"
#include "polycave/computed.glsl"

void main() {
    uvec2 cell = uvec2(round((in_position.xz / 8.0 + 0.5) * 255.0));
    vec4 water = computed(cell.y * 256 + cell.x);
    emit(placed_position().xyz + vec3(0.0, water.w, 0.0), water.xyz);
}
