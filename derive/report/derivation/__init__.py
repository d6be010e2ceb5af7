"""The sections of the derivation appendix. They run in a worker process, and print only what is proved."""
