// Trilinear filtering from a stack of levels. Must match engine/render/src/stacked.rs.
layout(constant_id = 1) const int WHOLE_WIDTH = 1;
layout(constant_id = 2) const int WHOLE_HEIGHT = 1;
// None if there is no stack.
layout(constant_id = 3) const int STACK_ROWS = 0;

vec3 stacked_texture(sampler2D stack, vec2 uv) {
    const float GAP = 3.0;
    const int ONE = 127 << 23;
    vec2 size = vec2(WHOLE_WIDTH, WHOLE_HEIGHT), texel = 1.0 / vec2(WHOLE_WIDTH + 2, STACK_ROWS);
    vec2 dx = dFdx(uv * size), dy = dFdy(uv * size);
    // A float's bits are a fair logarithm, and this is of a square: 24 bits of fraction, under the level.
    int longest = max(floatBitsToInt(dot(dx, dx)), floatBitsToInt(dot(dy, dy)));
    float side = max(size.x, size.y);
    int detail = clamp(longest, ONE, floatBitsToInt(side * side)) - ONE;
    float scale = intBitsToFloat(ONE - (detail >> 1 & 0x7f800000));

    // Each level shrinks toward the foot of the stack.
    vec2 foot = vec2(1.0, 2.0 * size.y + 1.0) * texel, offset = (fract(uv) - vec2(0.0, 2.0)) * (size * texel);
    precise vec2 place = (offset * scale + foot) + vec2(0.0, GAP * texel.y * float(detail >> 24));
    vec4 finer = texture(stack, place);
    return finer.rgb + (finer.a - 128.0 / 255.0) * (float(detail & 0xffffff) / 8388608.0);
}
