#version 450
// Makes the rectangle of a cap, for surface.frag to shade.
#include "view.glsl"

// Must match `CapInstance` in engine/render/src/shading/uniforms.rs.
layout(location = 0) in vec4 row_x;
layout(location = 1) in vec4 row_y;
layout(location = 2) in vec4 row_z;
layout(location = 3) in uvec4 in_lights;
layout(location = 4) in vec4 in_diffuse;
layout(location = 5) in vec4 in_ambient;
layout(location = 6) in vec4 in_finish;
layout(location = 7) in vec4 in_emission;

// As in surface.vert. A cap has no maps and is no glass, so the first three and the last are never read.
layout(location = 0) out vec2 uv0;
layout(location = 1) out vec2 uv1;
layout(location = 2) out vec4 vertex_color;
layout(location = 3) out vec3 position;
layout(location = 4) out vec3 normal;
layout(location = 5) flat out uvec4 lights;
layout(location = 6) flat out vec3 tabled_diffuse;
layout(location = 7) flat out vec3 tabled_ambient;
layout(location = 8) flat out vec4 tabled_finish;
layout(location = 9) flat out vec3 tabled_emission;
layout(location = 10) flat out float object_scale;

out gl_PerVertex {
    vec4 gl_Position;
    float gl_ClipDistance[1];
};

const vec2 CORNERS[6] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, -1), vec2(1, 1), vec2(-1, 1));

void main() {
    vec4 corner = vec4(CORNERS[gl_VertexIndex], 0.0, 1.0);
    position = vec3(dot(row_x, corner), dot(row_y, corner), dot(row_z, corner));
    gl_Position = view.clip_from_position * vec4(position, 1.0);
    gl_ClipDistance[0] = dot(view.cut, vec4(position, 1.0));
    normal = vec3(row_x.z, row_y.z, row_z.z);
    lights = in_lights;
    tabled_diffuse = in_diffuse.rgb;
    tabled_ambient = in_ambient.rgb;
    tabled_finish = in_finish;
    tabled_emission = in_emission.rgb;
    uv0 = vec2(0.0);
    uv1 = vec2(0.0);
    vertex_color = vec4(1.0);
    object_scale = 1.0;
}
