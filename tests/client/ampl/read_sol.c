/* Prints what the AMPL Solver Library reads from STUB.sol. */
#include "asl.h"

int main(int argc, char **argv) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    real *x = 0, *y = 0;
    fg_read(jac0dim(argv[1], strlen(argv[1])), 0);
    char *message = read_soln(&x, &y);
    if (!message) return 1;
    printf("%d", solve_result_num);
    for (int j = 0; x && j < n_var; j++) printf(" x=%g", x[j]);
    for (int i = 0; y && i < n_con; i++) printf(" y=%g", y[i]);
    printf("\n%s", message);
    return 0;
}
