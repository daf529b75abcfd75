// Lets a user's vertex or fragment shader read what the last compute pass has made; docs/shaders.md describes it.

layout(set = 0, binding = 8, std430) readonly buffer Computed {
    vec4 values[];
} polycave_computed;

vec4 computed(uint index) {
    return index < uint(polycave_computed.values.length()) ? polycave_computed.values[index] : vec4(0.0);
}
