"""Finding a reference: solvers propose, and refinement turns a proposal into a certificate."""
