// Each work group clears one column of cells.
void clear() {
    counts[256u * gl_WorkGroupID.x + gl_LocalInvocationIndex] = 0u;
}

// The cells of a pixel in the frame's column `x`. One that it does not have is -1.
ivec4 cellsOf(vec3 rgb, int x) {
    vec4 values = vec4(rgb, dot(rgb, LUMA));
    if (KIND == HISTOGRAM) {
        return ivec4(0, 256, 512, 768) + ivec4(clamp(values, 0.0, 1.0) * 255.0 + 0.5);
    }
    if (KIND == VECTORSCOPE) {
        ivec2 levels = ivec2(clamp(chromaLevels(rgb) + 0.5, 0.0, 255.0));
        return ivec4(256 * levels.x + levels.y, -1, -1, -1);
    }
    ivec4 cells = 256 * (x * COLUMNS / FRAME_SIZE.x) + ivec4(clamp(16.5 + 219.0 * values, 0.0, 255.0));
    return KIND == PARADE ? ivec4(cells.rgb + 256 * COLUMNS * ivec3(0, 1, 2), -1) : ivec4(cells.a, -1, -1, -1);
}

// Each invocation counts RUN pixels of one column. Neighbours in one cell take a single addition, so a
// flat picture does not make all wait for the same few cells.
void count() {
    ivec2 first = ivec2(gl_GlobalInvocationID.xy) * ivec2(1, RUN);
    int end = first.x < FRAME_SIZE.x ? min(first.y + RUN, FRAME_SIZE.y) : 0;
    ivec4 open = ivec4(-1);
    uvec4 lengths = uvec4(0u);
    for (int y = first.y; y <= end; y++) {
        ivec4 cells = y < end ? cellsOf(texelFetch($video, ivec2(first.x, y), 0).rgb, first.x) : ivec4(-1);
        for (int index = 0; index < (KIND == HISTOGRAM ? 4 : KIND == PARADE ? 3 : 1); index++) {
            if (cells[index] != open[index] && open[index] >= 0) {
                atomicAdd(counts[open[index]], lengths[index]);
                lengths[index] = 0u;
            }
        }
        open = cells;
        lengths += 1u;
    }
}
