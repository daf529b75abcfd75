// For users' compute passes; docs/shaders.md describes it. Must match engine/render/src/passes/compute.rs.

layout(local_size_x = 64) in;

#define PARAMETERS layout(set = 0, binding = 0) uniform Parameters

layout(set = 0, binding = 1, std430) readonly buffer Given {
    vec4 values[];
} polycave_given;

layout(set = 0, binding = 2, std430) readonly buffer Earlier {
    vec4 values[];
} polycave_earlier;

layout(set = 0, binding = 3, std430) writeonly buffer Results {
    vec4 values[];
} polycave_results;

layout(push_constant) uniform Job {
    uint count;
    uint given_count;
    uint earlier_count;
    float time;
} polycave_job;

float scene_time() {
    return polycave_job.time;
}

uint given_count() {
    return polycave_job.given_count;
}

vec4 given(uint index) {
    return index < polycave_job.given_count ? polycave_given.values[index] : vec4(0.0);
}

vec4 earlier(uint index) {
    return index < polycave_job.earlier_count ? polycave_earlier.values[index] : vec4(0.0);
}

// The shader that includes this file defines it.
vec4 compute(uint index);

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index < polycave_job.count) polycave_results.values[index] = compute(index);
}
