#version 450
// Places a shadow caster in a shadow map or, if FLATTENED, on a receiver. What is higher over the receiver than
// the light would land upside down behind it, so `view.extra` is a second plane that cuts that away.
#include "features.glsl"
#include "view.glsl"
#include "instance.glsl"

out gl_PerVertex {
    vec4 gl_Position;
    float gl_ClipDistance[3];
};

void main() {
    vec4 placed = placed_position();
    gl_Position = view.clip_from_position * placed;
    gl_ClipDistance[0] = dot(view.cut, placed);
    gl_ClipDistance[1] = dot(view.extra, placed);
    gl_ClipDistance[2] = dot(view.section, placed);
    pass_on_paint();
}
