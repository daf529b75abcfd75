// Must match `ViewConstants` in engine/render/src/shading/uniforms.rs.
// Every position in a shader is an offset from the viewer's head, in world axes.
layout(push_constant) uniform View {
    mat4 clip_from_position;
    vec4 eye;
    // Only what is in front of this plane is drawn.
    vec4 cut;
    // Each shader says what it keeps here.
    vec4 extra;
    // A second plane like `cut`: the section plane, for what that cuts.
    vec4 section;
} view;
