registration ; A patient-registration form in %CHARWIN windows. `mtty demo` ends with it.
 new fields,label,width,value,ward,wards,saved,at,key,typed,note
 set $ztrap="stopped"
 do layout
 use 0:(:"BR"):"^%CHARWIN"
 write /init,/wmode(0),/ron," Admissions",?80,/roff
 write /cup(3,2),/uon,"Registered today",/uoff
 write /cup(24,2),"F1 Help   F2 Wards   F3 Leave   F4 Save   Up Recall   Shift-Tab Back"
 do form
 for  do field(at) quit:key="F3"
 write /end,#,saved," registered.",!
 quit
 ;
layout set fields=5,wards=5,saved=0,note=""
 for at=1:1:fields {
   set label(at)=$piece("Surname,First name,Date of birth,Address,Ward",",",at)
   set width(at)=$piece("24,24,10,30,14",",",at),value(at)=""
 }
 for at=1:1:wards set ward(at)=$piece("Cardiology,Maternity,Oncology,Paediatrics,Surgery",",",at)
 set at=1
 quit
 ;
form new n
 write /wopen(14,7,50,12,2,,," Patient registration ","tc",7,4,7,4)
 for n=1:1:fields write /cup(2*n,3),label(n) do show(n)
 quit
 ;
show(n) write /cup(2*n,19),/ron,value(n),?18+width(n),/roff
 quit
 ;
 ; Reads one field. /WLIM keeps echo, editing and recall inside it.
field(n)
 if note="",value(n)'="" set note="Return keeps "_value(n)
 write /cup(12,3),/eol,note
 set note=""
 write /wlim(18,2*n-1,width(n),1,,"/ron"),/clr
 read typed#width(n)
 set key=$$key
 write /wlim
 if typed'="" set value(n)=typed
 do show(n)
 if key="F1" do help
 if key="F2" do wards
 if key="F4" do save
 if key="Return" set at=n#fields+1
 if key="Back" set at=n-2#fields+1
 quit
 ;
 ; Names the key that ended the last READ. A filled field counts as Return.
key()
 new rest
 if $extract($key)'=$char(27) quit "Return"
 set rest=" "_$extract($key,2,9)_" "
 if " OP [11~ "[rest quit "F1"
 if " OQ [12~ "[rest quit "F2"
 if " OR [13~ "[rest quit "F3"
 if " OS [14~ "[rest quit "F4"
 quit $select(" [A OA "[rest:"Up"," [B OB "[rest:"Down",rest=" [Z ":"Back",1:"")
 ;
 ; Waits for one key. S hides it, and stops recall from taking the arrows.
press()
 new code
 use 0:(:"+S")
 read *code
 use 0:(:"-S")
 quit $select(code=13!(code=10):"Return",code=27:$$key,1:"")
 ;
help write /wopen(5,12,44,7,1,,," Help : Press any key ","c",0,6,0,6),/coff
 write " Return      next field",!," Shift-Tab   previous field",!
 write " Up, Down    recall an earlier entry",!," Left, Right edit it",!
 write " F2          pick a ward",!," F4          save the patient",!," F3          leave"
 if $$press
 write /con,/wclose
 quit
 ;
wards new choice,n,pressed
 set choice=1
 write /wopen(55,13,16,wards,1,,," Ward ","tl",0,7,0,7),/coff
 for {
   for n=1:1:wards {
     write:n=choice /ron
     write /cup(n,1)," ",ward(n),?16,/roff
   }
   set pressed=$$press
   quit:pressed'="Up"&(pressed'="Down")
   set choice=choice-1+$select(pressed="Up":-1,1:1)#wards+1
 }
 write /con,/wclose
 if pressed="Return" set value(fields)=ward(choice) do show(fields)
 quit
 ;
 ; Lists the patient on the base window, which the form covers, and opens an empty form.
save new n
 if value(1)="" write /bell set note="A surname is needed.",at=1 quit
 write /wclose,/cup(4+(saved#18),2),/eol,value(1),", ",value(2),?52," ",value(fields)
 set saved=saved+1,note="Saved "_value(1)_".",at=1
 for n=1:1:fields set value(n)=""
 do form
 quit
 ;
stopped set $ztrap=""
 write /end,#,"Stopped by ",$piece($zerror,">"),">.",!
 quit
