// The input of a packed pass: each component's samples for the block, with a margin of one.

float gathered[4 * (BLOCK.x + 2) * (BLOCK.y + 2)];
#define SAMPLE(component, column, row) \
    gathered[((component) * (BLOCK.y + 2) + (row) + 1) * (BLOCK.x + 2) + (column) + 1]
