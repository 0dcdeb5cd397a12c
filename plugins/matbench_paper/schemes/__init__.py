"""The Newton, Denman-Beavers and Padé iterations."""
