from .maps import load_png as load_png
from .notebook import antenna_html as antenna_html
from .notebook import parts_html as parts_html
from .notebook import result_html as result_html
from .page import save_page as save_page
