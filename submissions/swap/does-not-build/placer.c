/* Uses a name that it never declares. */
int main(void) {
    return best_hpwl;
}
