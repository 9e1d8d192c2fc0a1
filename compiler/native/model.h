/* What a generated module offers to the solvers. */
#ifndef ODECLAIM_MODEL_H
#define ODECLAIM_MODEL_H

/* A row holds one quantity for all lanes, in this many SIMD vectors. They are independent, so the processor works on
   one while another waits for a result. Equal to GROUPS in source.py. */
#define MODEL_GROUPS 2
#define LANE_ALIGNMENT 64

/* Each argument is an array of rows. `constants` holds what `prepare` wrote, and then scratch space. */
typedef void (*model_function)(const double *t, const double *y, double *constants, double *out);

struct model_functions {
    model_function rhs, jacobian;
};

struct model {
    int states;
    int constants; /* values that `prepare` writes for the other functions */
    int slots;     /* rows of `constants`, scratch space included */
    int slopes;    /* rows that `jacobian` writes */
    int lanes;     /* doubles in a row for `wide`; 0 for a model that is too large to be built twice */
    /* From the parameters, and then the position of each switch, works out what is fixed between switches. */
    void (*prepare)(const double *settings, double *constants);
    struct model_functions single, wide;
};

#endif
