"""The constants that come from timing and not from theory. No bound depends on them."""


class Tuning:
    """Times are in nanoseconds on two cores, but only their ratios matter.

    To refit them, run ``make bench BENCH=routes``, which prints the time of every route beside
    that of "auto".
    """

    # Products: for each stored entry, or for each row of a LinearOperator.
    sparse_product = 1.2
    dense_product = 0.2
    free_product = 15.0
    # One step, apart from the product or solve: once, and for each entry of a vector.
    lanczos_step, lanczos_entry = 1.5e4, 4.0
    # Longer vectors than this leave the cache, and an entry then costs so much instead.
    cached_order, uncached_entry = 50_000, 18.0
    arnoldi_step, arnoldi_entry = 5e4, 20.0
    # Orthogonalizing, projecting and measuring: for each n m^2.
    basis = 0.6
    # All checks of one run: once, and for each m^2.
    checks, checks_square = 2e6, 200.0
    # Sparse factors: for each row, each entry of the factor, and each flop.
    factor_row, factor_entry, factor_flop = 300.0, 60.0, 0.4
    supernodal_entry, supernodal_flop, supernodal_solve = 55.0, 0.05, 6.0
    band_row, solve_entry, solve_row = 80.0, 3.0, 20.0
    # Dense work: for each n^3 and each n^2.
    cholesky_cube, cholesky_square = 0.006, 8.0
    dense_solve = 1.0
    eigh_cube, eigh_square = 0.1, 45.0
    # Up to this order a precise product costs next to nothing; up to the next, so does a basis.
    tiny_order, small_order = 250, 5000
    # A mass matrix multiplies the cost of a Lanczos step, and of the products of an Arnoldi step.
    mass_lanczos, mass_arnoldi = 4, 5
    # The easiest job: Lanczos steps and dense factorizations to find the ends, then Arnoldi steps.
    easy_search, easy_proofs, easy_run = 60, 3, 20
    # So many columns share a sparse solve or any dense work. Sparse products gain nothing.
    sparse_batch, dense_batch = 4, 16
    # Krylov methods adapt to the spectrum, and need about this share of the steps of the theory.
    adaptation = 0.75
    # A trial of Lanczos may take this share of the best plan's time; the second is for a matrix
    # whose norm is so many times its mean diagonal entry, which betrays outliers.
    pilot_share, outlier_share, outlier_ratio = 0.01, 0.3, 20.0
    # A factorization below this cost is always worth a proof, and a route below that a try.
    cheap_proof, cheap_retry = 3e8, 1e10
    # Any other may cost so many times the Lanczos steps before it, or the first route.
    proof_ratio, retry_ratio = 5, 30
    # Another route may lower the rounding term by this factor, but hardly by more.
    retry_gain = 300
    # A longer wave is cut into stages: the projection would cost too much to diagonalize.
    radians = 500
    # With fewer steps than this, a stage cannot converge even if it is shortened.
    shortest_stage = 8
