"""The matrix algebras that schemes are written against."""
