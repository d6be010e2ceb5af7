"""Says where a refuted claim goes wrong, and what was meant. It proposes; the sampler and the prover judge."""
