#include "interpreter.h"

#include "operations.h"

double apply(int operation, double a, double b, double c) {
    switch (operation) {
    case OP_ADD: return a + b;
    case OP_SUB: return a - b;
    case OP_MUL: return a * b;
    case OP_DIV: return a / b;
    case OP_NEG: return -a;
    case OP_SQUARE: return single_square(a);
    case OP_MIN: return single_min(a, b);
    case OP_MAX: return single_max(a, b);
    case OP_ABS: return fabs(a);
    case OP_SIGN: return single_sign(a);
    case OP_FLOOR: return floor(a);
    case OP_LESS: return single_less(a, b);
    case OP_AT_MOST: return single_at_most(a, b);
    case OP_EQUAL: return single_equal(a, b);
    case OP_SELECT: return single_select(a, b, c);
    case OP_GUARD: return single_guard(a, b);
    case OP_SQRT: return sqrt(a);
    case OP_POW: return pow(a, b);
    case OP_EXP: return exp(a);
    case OP_LOG: return log(a);
    case OP_SIN: return sin(a);
    case OP_COS: return cos(a);
    case OP_TAN: return tan(a);
    case OP_ASIN: return asin(a);
    case OP_ACOS: return acos(a);
    case OP_ATAN: return atan(a);
    case OP_ATAN2: return atan2(a, b);
    case OP_SINH: return sinh(a);
    case OP_COSH: return cosh(a);
    case OP_TANH: return tanh(a);
    case OP_ASINH: return asinh(a);
    case OP_ACOSH: return acosh(a);
    case OP_ATANH: return atanh(a);
    case OP_ERF: return erf(a);
    case OP_GAMMA: return tgamma(a);
    case OP_DIGAMMA: return single_digamma(a);
    default: return NAN;
    }
}

void evaluate(const struct instruction *routine, const double *inputs, double *registers, double *outputs) {
    for (int at = 0; routine[at].operation != OP_END; at++) {
        const struct instruction *step = routine + at;
        switch (step->operation) {
        case OP_INPUT: registers[at] = inputs[step->a]; break;
        case OP_CONSTANT: registers[at] = step->value; break;
        case OP_OUTPUT: outputs[step->b] = registers[step->a]; break;
        default: registers[at] = apply(step->operation, registers[step->a], registers[step->b], registers[step->c]);
        }
    }
}
