"""One module for each kind of sheet. Places and sizes on a sheet are in mm on A3 paper."""
