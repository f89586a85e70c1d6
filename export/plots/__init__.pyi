from .notebook import parts_html as parts_html
from .notebook import result_html as result_html
