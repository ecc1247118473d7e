"""The constants that come from timing and not from theory. No bound depends on them."""


class Tuning:
    """Times are in nanoseconds on two cores, but only their ratios matter.

    To refit them, run ``make bench BENCH=routes``, which prints the time of every route beside
    that of "auto".
    """

    # The time of a product with A.
    sparse_product = 1.2  # for each stored entry
    dense_product = 0.2  # for each entry
    free_product = 15.0  # for each row of a LinearOperator

    # The time of one step, apart from its product or solve.
    lanczos_step = 1.5e4  # once
    lanczos_entry = 4.0  # for each entry of a vector
    arnoldi_step = 5e4  # once
    arnoldi_entry = 20.0  # for each entry of a vector
    mass_lanczos = 4  # a mass matrix multiplies the time of a Lanczos step by this
    mass_arnoldi = 5  # and that of the products of an Arnoldi step by this

    # The time of one run, apart from its steps.
    basis = 0.6  # orthogonalizing, projecting and measuring, for each n m^2
    checks = 2e6  # all checks of the bound, once
    checks_square = 200.0  # and for each m^2
    fresh_byte = 1.5  # for each byte of a Lanczos basis that the system has to supply
    spare_bytes = 3e8  # below this, the time of a step covers it

    # The time of one check of the bound.
    check = 7e5  # for each function
    check_square = 80.0  # for each m^2
    check_sample = 100.0  # for each output and point of the grid
    form_samples = 3  # a form multiplies that by this
    check_pair = 25.0  # a sampled f adds this to it for each Ritz value
    quick_check = 3e7  # up to this time, given poles are checked at almost every step

    # The time of a sparse factorization.
    factor_call = 5e5  # once
    factor_row = 300.0  # for each row
    factor_entry = 60.0  # for each entry of the factor
    factor_flop = 0.4  # for each flop
    supernodal_entry = 55.0  # the last two, if it is supernodal
    supernodal_flop = 0.05
    band_row = 80.0  # for each entry of a banded factor

    # The time of a sparse solve.
    solve_row = 20.0  # for each row
    solve_entry = 3.0  # for each entry of the factor
    supernodal_solve = 6.0  # the same, if it is supernodal

    # The time of dense work, for each n^3 or n^2.
    cholesky_cube = 0.006
    cholesky_square = 8.0
    dense_solve = 1.0  # for each n^2
    eigh_cube = 0.1
    eigh_square = 45.0

    # Orders up to which something costs next to nothing.
    tiny_order = 250  # a precise product
    small_order = 5000  # a basis

    # The easiest job, against which diagonalizing is held before the interval is known.
    easy_search = 60  # Lanczos steps to find the ends
    easy_proofs = 3  # dense factorizations to prove them
    easy_run = 20  # Arnoldi steps for each vector
    dense_regret = 1.5  # up to this multiple of it, a search that ends in eigh would waste more

    # The search for an end of the spectrum.
    search_fraction = 0.25  # of the time of a factorization, for the Lanczos steps before it
    max_search = 5000  # Lanczos steps
    long_search = 200  # Lanczos steps; if so many are allowed, weighted discs go first
    search_before_solves = 200  # Lanczos steps, if the caller's solver can take over
    inverse_search = 30  # Lanczos steps on an inverse
    cg_ratio = 3  # steps of CG for the weights, for each Lanczos step before them
    max_cg_steps = 1000
    cheap_proof = 3e8  # a factorization below this time is always worth a proof
    proof_ratio = 5  # any other may take so many times the Lanczos steps before it

    # So many columns grow together. Sparse products gain nothing from it.
    sparse_batch = 4  # for sparse solves
    dense_batch = 16  # for any dense work
    # A lone basis reserves room for at most so many of its expected steps.
    reserved_steps = 120

    # The forecast of a route.
    adaptation = 0.75  # Krylov methods need about this fraction of the steps of the theory
    over_limit_penalty = 10  # multiplies the cost if the steps exceed their limit
    overdraft_penalty = 100  # and if the memory does not suffice

    # A trial of Lanczos.
    pilot_threshold = 2e7  # a plan below this time is not worth one
    pilot_fraction = 0.01  # of the time of the best plan
    outlier_fraction = 0.3  # the same, if there are outliers
    outlier_ratio = 20.0  # a norm of so many times the mean diagonal entry betrays them
    shortest_pilot = 8  # steps
    longest_pilot = 250  # steps

    # A trace.
    eigenvalue_share = 0.5  # of the time of diagonalizing, if no eigenvector is computed
    determinant_factors = 3  # a log-determinant with its bound takes as long as so many factors
    sampling_share = 0.5  # of the time and the products of the exact way, for the probes
    easy_form = 10  # steps
    luckiest_form = 0.25  # a form may need as small a share of the forecast steps
    guessed_batches = 4  # what a progress bar expects before it has seen one
    checks_output = 3e3  # the checks of a form, for each step and each further time
    sampling_reach = 1e-5  # probes hardly get below this relative error

    # A second route, if the first falls short.
    cheap_retry = 1e10  # a route below this time is always worth a try
    retry_ratio = 30  # any other may take so many times the first
    retry_gain = 300  # it may lower the rounding term by this factor, but hardly by more

    # The share of a progress bar that a search for the spectrum may fill.
    search_share = 0.3

    # A longer wave is cut into stages: the projection would cost too much to diagonalize.
    radians = 500
    # With fewer steps than this, a stage cannot converge even if it is shortened.
    shortest_stage = 8
