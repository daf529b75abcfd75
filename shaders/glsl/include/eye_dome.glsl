// Eye-dome lighting: a point is darkened by as much as what is around it is nearer to the head. The depths come from six
// pictures around the head, three to a row, and not from any facet's. So the shade is the same on both sides of a seam.
// Must match engine/render/src/passes/eye_dome.rs.
layout(set = 2, binding = 0) uniform sampler2D eye_dome;

const float EYE_DOME_NEAR = 0.01;
// The shade of a moderate slope, for where the pictures do not apply.
const float USUAL_SHADE = 0.65;

// One over the distance to what the head sees along a unit direction. It is zero where there is nothing.
float nearness(vec3 direction, float side) {
    vec3 size = abs(direction);
    int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    vec3 turned = axis == 0 ? direction : axis == 1 ? direction.yzx : direction.zxy;
    vec2 texel = clamp(floor((turned.yz / abs(turned.x) * 0.5 + 0.5) * side), 0.0, side - 1.0);
    vec2 face = vec2(axis, turned.x < 0.0);
    return texelFetch(eye_dome, ivec2(face * side + texel), 0).r * abs(turned.x) / EYE_DOME_NEAR;
}

// `position` is an offset from the head, and `angle` is what the point's radius spans.
float eye_dome_shade(vec3 position, float angle) {
    const vec2 AROUND[6] = vec2[](
        vec2(1.0, 0.0), vec2(0.5, 0.866), vec2(-0.5, 0.866), vec2(-1.0, 0.0), vec2(-0.5, -0.866), vec2(0.5, -0.866));
    float side = float(textureSize(eye_dome, 0).y / 2);
    float distance = length(position);
    vec3 direction = position / distance;
    float spread = max(2.0 * angle, 4.0 / side);
    mat2x3 sideways = across(direction) * spread;
    float slopes = 0.0;
    for (int tap = 0; tap < 6; tap++) {
        float rise = nearness(normalize(direction + sideways * AROUND[tap]), side) * distance - 1.0;
        slopes += clamp(rise / spread, 0.0, 12.0);
    }
    return 0.12 + 0.88 / (1.0 + slopes / 3.0);
}
