/* Waits for a temperature that it never lowers. */
int main(void) {
    volatile double temperature = 1000;
    while (temperature > 0.5) {
    }
    return 0;
}
