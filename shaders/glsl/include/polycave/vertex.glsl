// For users' vertex shaders; docs/shaders.md describes it.

#define NO_TEXTURES
#include "features.glsl"
#include "view.glsl"
#include "frame.glsl"
#include "instance.glsl"
#include "point_size.glsl"

#define PARAMETERS layout(set = 2, binding = 0) uniform Parameters

layout(location = 3) out vec3 out_position;
layout(location = 4) out vec3 out_normal;
layout(location = 5) flat out uvec4 out_lights;
layout(location = 6) out vec3 out_local;

out gl_PerVertex {
    invariant vec4 gl_Position;
    float gl_PointSize;
    float gl_ClipDistance[2];
};

void emit(vec3 position, vec3 normal) {
    gl_Position = view.clip_from_position * vec4(position, 1.0);
    gl_ClipDistance[0] = dot(view.cut, vec4(position, 1.0));
    gl_ClipDistance[1] = dot(view.section, vec4(position, 1.0));
    gl_PointSize = HAS(POINTS) ? polycave_point_size(position, gl_Position.w) : view.extra.w;
    out_position = position;
    out_normal = normal;
    out_lights = in_lights;
    out_local = in_position;
    uv0 = in_uv0;
    uv1 = in_uv1;
    vertex_color = in_color;
}
