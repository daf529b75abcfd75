// What the vertex shaders of points and splats share. `view.extra.x` is the angle that the finest pixel spans, and
// `view.extra.y` is 1 if fog is drawn.

// Puts a vertex where its triangle is dropped.
const vec4 NOWHERE = vec4(0.0, 0.0, -1.0, 1.0);

bool is_out_of_range(float distance) {
    return distance < frame.range.x || distance > frame.range.y;
}

// An sRGB colour as it looks from a distance, in linear light.
vec3 through_fog(vec3 color, float distance) {
    float squared = frame.fog.w * distance;
    float left = clamp(frame.fog.x + frame.fog.y * distance, 0.0, 1.0) * exp(-frame.fog.z * distance - squared * squared);
    return mix(linear_from_srgb(color), frame.fog_color.rgb, (1.0 - left) * view.extra.y);
}

// Two unit vectors that are square to one another and to a third. They turn with it, except at the poles.
mat2x3 across(vec3 direction) {
    vec3 first = normalize(abs(direction.y) < 0.9999 ? vec3(direction.z, 0.0, -direction.x) : vec3(0.0, direction.z, -direction.y));
    return mat2x3(first, cross(direction, first));
}
