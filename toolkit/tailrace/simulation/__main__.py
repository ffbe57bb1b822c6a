from tailrace.simulation.sample_writing import write_samples
from tailrace.simulation.samples import shipped_folder

write_samples(shipped_folder("sample_data"))
