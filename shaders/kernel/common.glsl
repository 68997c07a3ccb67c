// What both stages of a pointwise pass share. The constants before it describe the two formats;
// the effects come after it.

// Where one component's samples are in their plane.
struct Component {
    int offset;      // bytes from the start of a row to the first sample
    int step;        // bytes from one sample to the next
    ivec2 covers;    // pixels that one sample covers
    ivec2 last;      // the last column and row of samples
    int texelBytes;  // bytes in one texel of the plane's textures
    int target;      // in the packed form, the render target of a block's first row
};

layout(std140) uniform Parameters {
    vec4 parameters[PARAMETER_COUNT];
};

// The entries of all look-up tables, one table after another.
uniform samplerBuffer tables;

vec3 tableEntry(int index) {
    return texelFetch(tables, index).rgb;
}
