// For users' fragment shaders; docs/shaders.md describes it.

#include "features.glsl"
#include "srgb.glsl"
#include "view.glsl"
#include "frame.glsl"
#include "material.glsl"
#include "paint.glsl"
#include "lighting.glsl"
#include "shading.glsl"

#define PARAMETERS layout(set = 3, binding = 0) uniform Parameters

layout(location = 6) in vec3 local_position;

vec3 world_position() {
    return position + frame.origin.xyz;
}

vec3 toward_eye() {
    return normalize(view.eye.xyz - position);
}

vec3 surface_normal() {
    return face_normal(toward_eye());
}

vec4 base_color() {
    return paint() * vec4(material.diffuse.rgb, 1.0);
}

vec3 ambient_light() {
    return HAS(LIT) ? frame.ambient.rgb : vec3(1.0);
}

Surface surface_of(vec3 color) {
    vec3 unit = surface_normal();
    return Surface(position, unit, unit, toward_eye(), color, color, material.finish.rgb, material.finish.w);
}

vec3 lit(vec3 color) {
    if (!HAS(LIT)) return color;
    Surface surface = surface_of(color);
    vec3 even = material.emission.rgb + color * frame.ambient.rgb;
    vec3 sunlit = reflected(surface, frame.toward_sun.xyz, frame.sun_diffuse.rgb, frame.sun_specular.rgb);
    return even + sunlit + (HAS(LIGHT_LIST) ? from_lights(surface, lights) : vec3(0.0));
}

// One light as it arrives here.
struct Beam {
    vec3 toward;
    vec3 color;
};

struct Beams {
    Surface surface;
    uvec4 left;
    bool has_sun;
};

Beams all_beams() {
    Surface white = surface_of(vec3(1.0));
    white.ambient = white.specular = vec3(0.0);
    white.gloss = 1.0;
    return Beams(white, HAS(LIGHT_LIST) ? lights : uvec4(0), HAS(LIT));
}

bool next_beam(inout Beams beams, out Beam beam) {
    beam = Beam(frame.toward_sun.xyz, frame.sun_diffuse.rgb);
    if (beams.has_sun) {
        beams.has_sun = false;
        return true;
    }
    for (int word = 0; word < 4; word++) {
        if (beams.left[word] == 0u) continue;
        int index = 32 * word + findLSB(beams.left[word]);
        beams.left[word] &= beams.left[word] - 1u;
        // What a white surface that faces the light would show.
        beams.surface.normal = normalize(frame.lights[index].position.xyz - position * frame.lights[index].position.w);
        beam = Beam(beams.surface.normal, from_light(beams.surface, index));
        return true;
    }
    return false;
}

void emit(vec3 color, float alpha) {
    if (HAS(CUTOUT) && alpha < material.ambient.w) discard;
    finish(color, alpha, distance(view.eye.xyz, position));
}
