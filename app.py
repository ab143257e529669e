"""The dashboard's entry point: streamlit run app.py"""

from ipfcore.ui import shell

if __name__ == "__main__":
    shell.main()
