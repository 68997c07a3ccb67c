{# Copies a row's bytes from texels with three channels in use to texels of 16 bytes.

   texel, last_texel  GLSL for the source's texel at `x` and `row`, and the last `x`
   word               the bytes of one of its channels
#}
{% set words = 16 // word %}
{% set texels = (words + 4) // 3 %}
void tlShade() {
    int first = int(gl_FragCoord.x) * {{ words }}, row = int(gl_FragCoord.y), x;
    uvec3 texels[{{ texels }}];
{% for t in range(texels) %}
    x = min(first / 3 + {{ t }}, {{ last_texel }});
    texels[{{ t }}] = {{ texel }}.rgb;
{% endfor %}

    int skipped = first % 3;
    tlTargets[0] = uvec4(0u);
{% for i in range(words) %}
    tlTargets[0][{{ i * word // 4 }}] |= ({% for by in [0, 1, 2] %}{{ "skipped == " ~ by ~ " ? " if by < 2 }}texels[{{ (i + by) // 3 }}][{{ (i + by) % 3 }}]{{ " : " if by < 2 }}{% endfor %}) << {{ i * word % 4 * 8 }};
{% endfor %}
}
