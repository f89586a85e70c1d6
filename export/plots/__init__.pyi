from .notebook import parts_html as parts_html
from .notebook import result_html as result_html
from .pattern import before_and_after_png as before_and_after_png
from .pattern import cuts_png as cuts_png
