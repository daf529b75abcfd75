// sRGB without `pow`, for software rasterisers: they convert textures and targets several times more slowly than
// this does. The two conversions are polynomial fits, each within half an eight-bit step.
vec3 linear_from_srgb(vec3 c) {
    vec3 root = ((-0.123711 * c + 0.387957) * c + 0.708713) * c + 0.026064;
    return mix(root * root, c / 12.92, lessThan(c, vec3(0.04045)));
}

vec3 srgb_from_linear(vec3 c) {
    vec3 root = sqrt(c);
    vec3 curve = ((((0.517334 * root - 1.623734) * root + 2.031650) * root - 1.402777) * root + 1.517962) * root - 0.040111;
    return mix(curve, 12.92 * c, lessThan(c, vec3(0.0031308)));
}

// Multiplying an sRGB colour by a linear factor takes no conversion. On the curve's power law it is a straight line,
// as steep as the factor's 2.4th root, and another line follows the curve's foot, to within two steps.
vec3 srgb_foot(vec3 factor, vec3 root) {
    return factor + 0.2 * root * (1.0 - root);
}

vec3 scaled_srgb(vec3 c, vec3 foot, vec3 root) {
    // Compared as integers, which takes no care for NaN, and is right while one of each pair is not negative.
    ivec3 line = floatBitsToInt(c * root + (root * 0.055 - 0.055)), low = floatBitsToInt(c * foot), same = floatBitsToInt(c);
    return intBitsToFloat(min(max(line, min(low, same)), max(low, same)));
}
