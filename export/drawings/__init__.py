"""The sheets of the shop's drawings. Lengths on a sheet are in mm on paper."""
