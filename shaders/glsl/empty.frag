#version 450
// For what draws depth or stencil alone. SwiftShader ignores clip distances in a pipeline that has no fragment shader.

void main() {}
