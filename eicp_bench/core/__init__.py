"""Problems, results, the solver contract and the check that every answer passes."""
