#version 450
// Technical illustration, after Gooch: from a cool tone to a warm one as a surface turns toward the light.

#include "polycave/fragment.glsl"

PARAMETERS {
    vec3 cool;
    vec3 warm;
};

void main() {
    vec4 paint = base_color();
    vec3 unit = surface_normal(), light = vec3(0.0, 1e-4, 0.0);
    Beams beams = all_beams();
    for (Beam beam; next_beam(beams, beam);) light += beam.toward * dot(beam.color, vec3(1.0));
    light = normalize(light);
    vec3 tone = mix(linear_from_srgb(cool) + 0.2 * paint.rgb, linear_from_srgb(warm) + 0.6 * paint.rgb, 0.5 + 0.5 * dot(unit, light));
    emit(tone + pow(max(dot(unit, normalize(light + toward_eye())), 1e-4), 120.0), paint.a);
}
