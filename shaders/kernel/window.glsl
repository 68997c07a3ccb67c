{# Reads a stretch of one row into an array, with as few texels as hold it. Samples past the row's
   ends hold anything. `window` is a Window, whose doc explains the sliding. With `wants_words` the
   samples are not cut out of their words.
#}
{% set n, plane, bytes = window.n, window.plane, window.plane.bytes %}
float window{{ n }}[{{ window.width }}];
{% if bytes %}
{% set channels = bytes.texel // bytes.word %}
{% set count, words = window.texels * channels, "words" ~ n %}
{% set slides = window.grain < bytes.texel %}
uint {{ words }}[{{ count + 2 if slides else count }}];

void loadWords{{ n }}(int first, int row) {
    int byte = {{ bytes.offset }} + first * {{ bytes.step }}, x;
    uvec4 texel;
{% for t in range(window.texels) %}
    x = clamp((byte >> {{ bytes.texel_bits }}) + {{ t }}, 0, {{ plane.last_texel }});
    texel = {{ plane.texel }};
   {%+ for c in range(channels) %} {{ words }}[{{ t * channels + c }}] = texel[{{ c }}];{% endfor +%}
{% endfor %}
{% if slides %}

    // Slide the words down, so that each sample has the same place in every fragment.
    {{ words }}[{{ count }}] = {{ words }}[{{ count + 1 }}] = 0u;
{% for by in [8, 4] if window.grain <= by and by < bytes.texel %}
{% for i in range(count) %}
    {{ words }}[{{ i }}] = (byte & {{ by }}) != 0 ? {{ words }}[{{ i + by // 4 }}] : {{ words }}[{{ i }}];
{% endfor %}
{% endfor %}
{% if window.grain < bytes.word %}
    int bits = (byte & {{ 4 - window.grain }}) * 8;
{% for i in range(count) %}
{# The left shift is in two steps, because a shift by 32 is undefined. #}
    {{ words }}[{{ i }}] = {{ words }}[{{ i }}] >> bits | {{ words }}[{{ i + 1 }}] << 1 << (31 - bits);
{% endfor %}
{% endif %}
{% endif %}
}
{% endif %}
{% if not wants_words %}

void load{{ n }}(int first, int row) {
{% if bytes %}
    loadWords{{ n }}(first, row);
{% for i in range(window.width) %}
{% set place = window.phase + i * bytes.step %}
    window{{ n }}[{{ i }}] = float(int(words{{ n }}[{{ place // bytes.word }}] >> {{ place % bytes.word * 8 + bytes.shift }} & {{ bytes.mask }}u));
{% endfor %}
{% else %}
    int x;
{% for i in range(window.width) %}
    x = clamp(first + {{ i }}, 0, {{ plane.last_texel }});
    window{{ n }}[{{ i }}] = {{ plane.texel }}[{{ plane.channel }}];
{% endfor %}
{% endif %}
}
{% endif %}
