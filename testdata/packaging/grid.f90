module grid
  implicit none
  real(8) :: cells(-1:1, 4)
  integer, parameter :: depth = 3
  type point
    integer(1) :: tag
    real(8) :: x
  end type
contains
  subroutine fill(values, n)
    integer, intent(in) :: n
    real(8), intent(inout) :: values(:)
    integer :: i, counts(5)
    real :: weight
    character(7) :: label
    type(point) :: origin
    common /shared/ weight, counts
    label = 'filling'
    origin = point(1, weight)
    do i = 1, n
      values(i) = origin%x + counts(i) + depth + ichar(label(i:i))
    end do
  end subroutine
end module

program main
  use grid
  call fill(cells(:, 1), 3)
  print *, cells
end program
