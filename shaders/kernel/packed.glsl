{# The packed form: one fragment makes a block of pixels. Each row that the block has in each plane
   is one wide texel of a render target of its own.

   block, last     the block's size, and the image's last pixel, each as [x, y]
   fetches         what gather.glsl takes, for each plane fetch
   in_has_chroma, in_has_alpha, in_subsampling, in_siting  of what the fetches give
   upsamples       for x and y, whether that chroma is interpolated
   chroma_rows     the rows of it that are fetched, as [first, end]
   downsamples_left  whether chroma is halved to a siting on the left column. That takes the pixel
                   to the left of the block too.
   out_subsampling, targets  of the target, and how many render targets it has
   drawn           the first of those that this draw writes, and how many
   components      for each that it has: its first byte in a texel, the bytes to its next sample,
                   and the render target of its first row
   and all that pixel.glsl takes
#}
{% set first_column = -1 if downsamples_left else 0 %}
{% set last_column = last[0] % block[0] %}
{% set out_has_chroma = components[1] is not none %}
{% include "pixel.glsl" %}

const ivec2 BLOCK = ivec2({{ block[0] }}, {{ block[1] }});
const ivec2 LAST_BLOCK = ivec2({{ last[0] // block[0] }}, {{ last[1] // block[1] }});
{% include "block.glsl" %}

// Each component's samples for the block, with a margin of one.
float gathered[4 * (BLOCK.x + 2) * (BLOCK.y + 2)];
#define SAMPLE(component, column, row) gathered[((component) * (BLOCK.y + 2) + (row) + 1) * (BLOCK.x + 2) + (column) + 1]
{% for fetch in fetches %}

{% include "gather.glsl" %}
{% endfor %}
{% if in_has_chroma %}

vec2 chromaInRow(int x, int row) {
{% if upsamples[0] %}
    float position = (float(x) - {{ in_siting[0] }}) / 2.0;
    int left = int(floor(position));
    return mix(vec2(SAMPLE(1, left, row), SAMPLE(2, left, row)),
               vec2(SAMPLE(1, left + 1, row), SAMPLE(2, left + 1, row)), fract(position));
{% else %}
    int column = {{ "x" if in_subsampling[0] == 1 else "x >> 1" }};
    return vec2(SAMPLE(1, column, row), SAMPLE(2, column, row));
{% endif %}
}
{% if upsamples[0] %}

// Past the image's left and right edge, chroma repeats the edge's sample.
void repeatChromaEdges(int c, int y) {
    const int LAST = {{ last_column // 2 }};
    SAMPLE(c, -1, y) = block.x == 0 ? SAMPLE(c, 0, y) : SAMPLE(c, -1, y);
    SAMPLE(c, LAST + 1, y) = block.x == LAST_BLOCK.x ? SAMPLE(c, LAST, y) : SAMPLE(c, LAST + 1, y);
}
{% endif %}
{% endif %}

// The block's colours, with a margin of one on either side.
vec4 pixels[(BLOCK.x + 2) * BLOCK.y];
#define PIXEL(column, row) pixels[(row) * (BLOCK.x + 2) + (column) + 1]

void decodePixel(int x, int y) {
    vec4 samples = vec4(SAMPLE(0, x, y), 0.0, 0.0, {{ "SAMPLE(3, x, y)" if in_has_alpha else in_peak ~ ".0" }});
{% if in_has_chroma and upsamples[1] %}
    float position = (float(y) - {{ in_siting[1] }}) / 2.0;
    int above = int(floor(position));
    samples.yz = mix(chromaInRow(x, above), chromaInRow(x, above + 1), fract(position));
{% elif in_has_chroma %}
    samples.yz = chromaInRow(x, y / {{ in_subsampling[1] }});
{% endif %}
    PIXEL(x, y) = decode(samples);
}

// A step at a time for the whole row, so that a CPU finds work that does not wait for the last result.
void shadeRow(int y) {
{% for x in range(first_column, block[0]) %}
    decodePixel({{ x }}, y);
{% endfor %}
{% for x in range(first_column, block[0]) %}
    PIXEL({{ x }}, y) = shade(PIXEL({{ x }}, y), block * BLOCK + ivec2({{ x }}, y));
{% endfor %}
{% if downsamples_left %}
    PIXEL(-1, y) = block.x == 0 ? PIXEL(0, y) : PIXEL(-1, y);
{% endif %}
{% if last_column % 2 == 0 and out_subsampling[0] == 2 %}
    // The width is odd, so the last chroma sample has one column of pixels.
    PIXEL({{ last_column + 1 }}, y) = block.x == LAST_BLOCK.x ? PIXEL({{ last_column }}, y) : PIXEL({{ last_column + 1 }}, y);
{% endif %}
}

uvec4 texels[{{ targets }}];

void store(int target, int byte, uint value) {
    texels[target][byte / 4] |= value << (byte % 4 * 8);
}

void storePixel(int x, int y) {
    uvec4 samples = encode(PIXEL(x, y), block * BLOCK + ivec2(x, y));
{% for c in [0, 3] if components[c] is not none %}
    store({{ components[c][2] }} + y, {{ components[c][0] }} + x * {{ components[c][1] }}, samples[{{ c }}]);
{% endfor %}
}

void storeRow(int y) {
{% for x in range(block[0]) %}
    storePixel({{ x }}, y);
{% endfor %}
}
{% if out_has_chroma %}

vec4 meanInRow(int x, int row) {
{% if downsamples_left %}
    return 0.5 * PIXEL(2 * x, row) + 0.25 * (PIXEL(2 * x - 1, row) + PIXEL(2 * x + 1, row));
{% elif out_subsampling[0] == 2 %}
    return 0.5 * (PIXEL(2 * x, row) + PIXEL(2 * x + 1, row));
{% else %}
    return PIXEL(x, row);
{% endif %}
}

// Encoding is affine, so the mean is taken before it, and it runs once for the whole sample.
void storeChroma(int x, int y) {
    vec4 mean = {{ "0.5 * (meanInRow(x, 2 * y) + meanInRow(x, 2 * y + 1))" if out_subsampling[1] == 2 else "meanInRow(x, y)" }};
    uvec4 samples = encode(mean, block * (BLOCK / ivec2({{ out_subsampling | join(", ") }})) + ivec2(x, y));
{% for c in [1, 2] %}
    store({{ components[c][2] }} + y, {{ components[c][0] }} + x * {{ components[c][1] }}, samples[{{ c }}]);
{% endfor %}
}
{% endif %}

void tlShade() {
    findBlock();
{% for fetch in fetches %}
    gather{{ fetch.n }}();
{% endfor %}
{% if in_has_chroma and upsamples[0] %}
{% for y in range(chroma_rows[0], chroma_rows[1]) %}
    repeatChromaEdges(1, {{ y }});
    repeatChromaEdges(2, {{ y }});
{% endfor %}
{% endif %}
{% for y in range(block[1]) %}
    shadeRow({{ y }});
{% endfor %}
{% if last[1] % 2 == 0 and out_subsampling[1] == 2 %}
    // The height is odd, so the last chroma samples have one row of pixels.
{% for x in range(first_column, block[0]) %}
    PIXEL({{ x }}, 1) = block.y == LAST_BLOCK.y ? PIXEL({{ x }}, 0) : PIXEL({{ x }}, 1);
{% endfor %}
{% endif %}

{% for target in range(targets) %}
    texels[{{ target }}] = uvec4(0u);
{% endfor %}
{% for y in range(block[1]) %}
    storeRow({{ y }});
{% endfor %}
{% for y in range(block[1] // out_subsampling[1]) if out_has_chroma %}
{% for x in range(block[0] // out_subsampling[0]) %}
    storeChroma({{ x }}, {{ y }});
{% endfor %}
{% endfor %}
{% for target in range(drawn[1]) %}
    tlTargets[{{ target }}] = texels[{{ drawn[0] + target }}];
{% endfor %}
}
