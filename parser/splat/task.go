package splat

// Task is the task that was running.
type Task struct {
	Comm string        `json:"comm,omitempty"`
	PID  Optional[int] `json:"pid,omitzero"`
	UID  Optional[int] `json:"uid,omitzero"`
	CPU  Optional[int] `json:"cpu,omitzero"`
}

// Kernel is what a log says about the kernel that printed it.
type Kernel struct {
	// Release is what "uname -r" prints, and Version the "#1 SMP …" after it.
	Release string `json:"release,omitempty"`
	Version string `json:"version,omitempty"`
	BuildID string `json:"build_id,omitempty"`
	// Taint holds the taint letters, without spaces.
	Taint string `json:"taint,omitempty"`
	// Offset is how far KASLR moved the kernel.
	Offset Optional[Address] `json:"offset,omitzero"`
}
