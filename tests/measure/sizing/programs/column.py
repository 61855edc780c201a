# Writes one column of a 64 MiB array. NumPy asks for huge pages, so all of it becomes resident.
import numpy

numpy.empty((1024, 8192))[:, 0] = 1
