/* Follows a null pointer. */
int main(void) {
    int *volatile cell = 0;
    return *cell;
}
