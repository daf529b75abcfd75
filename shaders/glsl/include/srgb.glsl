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

// Multiplies an sRGB colour by a linear factor, given also as its 2.4th root. On the curve's power law that takes
// no conversion at all; the other terms follow its straight foot, to within two steps.
vec3 scaled_srgb(vec3 c, vec3 factor, vec3 root) {
    vec3 foot = min(factor * c * max(0.1 + 11.0 * c, 1.0), 0.04045);
    return min(max((c + 0.055) * root - 0.055, foot), c * max(factor, 1.0));
}
