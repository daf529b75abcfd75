#version 450
// Light in a few flat bands, with a hard highlight.

#include "polycave/fragment.glsl"

PARAMETERS {
    float bands;
    float highlight;
};

void main() {
    vec4 paint = base_color();
    vec3 unit = surface_normal(), color = material.emission.rgb + paint.rgb * ambient_light();
    Beams beams = all_beams();
    for (Beam beam; next_beam(beams, beam);) {
        float facing = max(dot(unit, beam.toward), 0.0), steps = max(bands, 1.0);
        float glint = step(0.985, dot(unit, normalize(beam.toward + toward_eye())));
        color += beam.color * (paint.rgb * ceil(facing * steps) / steps + highlight * glint);
    }
    emit(color, paint.a);
}
