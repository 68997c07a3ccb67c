{# is_llvmpipe  whether the driver is that
#}
// The whole number from 0 to `peak` that is nearest to `value`.
uint rounded(float value, float peak) {
{% if is_llvmpipe %}
    // From 2^23 on floats have no fraction, so the sum's low bits are the result. Newer versions of
    // LLVM would make a conversion for one pixel at a time.
    return floatBitsToUint(min(max(value, 0.0), peak) + 8388608.0) & 0xffffffu;
{% else %}
    return uint(clamp(value, 0.0, peak) + 0.5);
{% endif %}
}
