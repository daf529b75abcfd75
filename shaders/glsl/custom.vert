#version 450
// What a user's pass gets if it has no vertex shader of its own.

#include "polycave/vertex.glsl"

void main() {
    emit(placed_position().xyz, placed_normal());
}
