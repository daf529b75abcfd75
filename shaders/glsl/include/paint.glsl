// A material's maps, and what they paint on a surface.
layout(set = 1, binding = 1) uniform sampler2D color_map;
layout(set = 1, binding = 2) uniform sampler2D emission_map;
layout(set = 1, binding = 3) uniform sampler2D normal_map;
layout(set = 1, binding = 4) uniform sampler2D finish_map;
layout(set = 1, binding = 5) uniform sampler2D occlusion_map;
layout(set = 1, binding = 6) uniform sampler2D reflection_map;
layout(set = 1, binding = 7) uniform sampler2D opacity_map;

layout(location = 0) in vec2 uv0;
layout(location = 1) in vec2 uv1;
layout(location = 2) in vec4 vertex_color;

vec2 uv_of(int map) {
    vec2 uv = uv0;
    if (HAS(SECOND_UV)) uv = mix(uv, uv1, material.uv_rows[2 * map].w);
    if (HAS(UV_TRANSFORM)) {
        uv = vec2(dot(material.uv_rows[2 * map].xyz, vec3(uv, 1.0)), dot(material.uv_rows[2 * map + 1].xyz, vec3(uv, 1.0)));
    }
    return uv;
}

// What multiplies the ambient and diffuse colours here, and the opacity here.
vec4 paint() {
    vec4 result = vec4(1.0, 1.0, 1.0, material.diffuse.w);
    if (HAS(COLOR_MAP)) result *= texture(color_map, uv_of(COLOR_MAP));
    if (HAS(VERTEX_COLORS)) result *= vertex_color;
    if (HAS(OPACITY_MAP)) result.a *= texture(opacity_map, uv_of(OPACITY_MAP)).r;
    return result;
}
