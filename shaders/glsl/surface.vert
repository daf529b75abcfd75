#version 450
// Places a mesh's vertices.
#include "features.glsl"
#include "view.glsl"
#include "material.glsl"
#include "material_table.glsl"
#include "instance.glsl"
#include "point_size.glsl"

layout(location = 3) out vec3 position;
layout(location = 4) out vec3 normal;
layout(location = 5) flat out uvec4 lights;
// If TABLED, the material's colours.
layout(location = 6) flat out vec3 tabled_diffuse;
layout(location = 7) flat out vec3 tabled_ambient;
layout(location = 8) flat out vec4 tabled_finish;
layout(location = 9) flat out vec3 tabled_emission;
// If TRANSMISSION, how much the object is enlarged, on average.
layout(location = 10) flat out float object_scale;

// A receiver is drawn again for each light, and must land on the same depths.
out gl_PerVertex {
    invariant vec4 gl_Position;
    float gl_PointSize;
    float gl_ClipDistance[2];
};

void main() {
    vec4 placed = placed_position();
    gl_Position = view.clip_from_position * placed;
    gl_ClipDistance[0] = dot(view.cut, placed);
    gl_ClipDistance[1] = dot(view.section, placed);
    if (HAS(POINTS)) gl_PointSize = polycave_point_size(placed.xyz, gl_Position.w);
    if (NEEDS_POSITION) position = placed.xyz;
    if (NEEDS_NORMAL) normal = placed_normal();
    if (HAS(LIGHT_LIST)) lights = in_lights;
    if (HAS(TABLED)) {
        tabled_diffuse = table.rows[in_material].diffuse.rgb;
        tabled_ambient = table.rows[in_material].ambient.rgb;
        tabled_finish = table.rows[in_material].finish;
        tabled_emission = table.rows[in_material].emission.rgb;
    }
    if (HAS(TRANSMISSION)) object_scale = pow(abs(dot(row_x.xyz, cross(row_y.xyz, row_z.xyz))), 1.0 / 3.0);
    pass_on_paint();
}
